description: "CYBATHLON 2020: 3 m of path that leans by 12°"
tags: [cybathlon]
conditions: lab
gait: {speed: 0.35}
world:
  segments:
    - {kind: flat, length: 1.0}
    - {kind: flat, length: 3.0, cross_deg: 12}
    - {kind: flat, length: 0.3}
expect:
  outcome: arrived
  collisions: 0
  joint_limit_violations: 0
