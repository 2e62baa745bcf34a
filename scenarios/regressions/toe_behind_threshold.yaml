description: The rear foot stands on its toe just short of a threshold, which it has not trodden on
tags: [regression]
seed: 780000000025
world:
  segments:
    - {kind: flat, length: 0.7}
    - {kind: stairs, steps: 1, rise: 0.109, tread: 0.35}
    - {kind: stairs, steps: 1, rise: 0.119, tread: 0.35}
    - {kind: flat, length: 0.793}
    - {kind: slope, length: 0.452, angle_deg: -17.429}
  obstacles:
    - {kind: bar, x: 1.588, yaw_deg: -5.541, diameter: 0.025, width: 0.681}
    - {kind: box, x: 2.112, height: 0.02, length: 0.183, width: 0.923}
expect:
  outcome: [arrived, refused]
  collisions: 0
  joint_limit_violations: 0
