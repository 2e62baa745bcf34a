description: A cable lies in the shadow of a step down
tags: [regression]
conditions: lab
seed: 94
world:
  segments:
    - {kind: flat, length: 0.612}
    - {kind: stairs, steps: 1, rise: -0.112, tread: 0.3}
    - {kind: flat, length: 0.7}
  obstacles:
    - {kind: bar, x: 0.665, y: 0, diameter: 0.023, width: 0.57}
expect:
  outcome: [arrived, refused]
  collisions: 0
  joint_limit_violations: 0
