description: A pipe lies below a step down, under the toe that overhangs it
tags: [regression]
seed: 790000000024
conditions: lab
world:
  segments:
  - {kind: flat, length: 0.951}
  - {kind: gap, length: 0.068}
  - {kind: flat, length: 0.475}
  - {kind: stairs, steps: 1, rise: -0.116, tread: 0.343, open: true}
  - {kind: flat, length: 0.7}
  obstacles:
  - {kind: bar, x: 1.538, yaw_deg: 2.222, diameter: 0.06, width: 1.194}
wearer: {thigh: 0.493, shin: 0.429, foot_height: 0.097, heel: 0.086, toe: 0.214, mass: 72.6}
expect:
  outcome: [arrived, refused]
  joint_limit_violations: 0
