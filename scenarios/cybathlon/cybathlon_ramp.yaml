description: "CYBATHLON 2020: up at 20° to 0.48 m, a platform, and down at 15°"
tags: [cybathlon]
conditions: lab
gait: {speed: 0.35}
world:
  segments:
    - {kind: flat, length: 1.0}
    - {kind: slope, length: 1.319, angle_deg: 20}
    - {kind: flat, length: 2.92}
    - {kind: slope, length: 1.791, angle_deg: -15}
    - {kind: flat, length: 0.3}
expect:
  outcome: arrived
  collisions: 0
  joint_limit_violations: 0
