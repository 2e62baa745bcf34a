description: Smear makes a peg as thin as a cane look low
tags: [regression]
conditions: lab
seed: 7
world:
  segments:
    - {kind: flat, length: 1.2}
  obstacles:
    - {kind: cylinder, x: 0.95, y: 0.12, diameter: 0.012, height: 0.148}
expect:
  outcome: arrived
  collisions: 0
  joint_limit_violations: 0
