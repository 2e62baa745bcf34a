description: The smear behind a step down reaches to a cable
tags: [regression]
seed: 790000000112
conditions: lab
world:
  segments:
  - {kind: flat, length: 0.83}
  - {kind: stairs, steps: 1, rise: -0.101, tread: 0.332}
  - {kind: flat, length: 0.7}
  obstacles:
  - {kind: box, x: 1.433, y: -0.083, yaw_deg: 29.007, height: 0.041, length: 0.039, width: 0.093}
  - {kind: bar, x: 0.917, yaw_deg: 3.244, diameter: 0.021, width: 0.854}
expect:
  outcome: [arrived, refused]
  joint_limit_violations: 0
