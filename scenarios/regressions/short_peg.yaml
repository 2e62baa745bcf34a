description: The smallest peg that is to be found shows in no single frame
tags: [regression]
conditions: lab
seed: 8
world:
  segments:
    - {kind: flat, length: 1.2}
  obstacles:
    - {kind: cylinder, x: 1.0, y: -0.12, diameter: 0.01, height: 0.03}
expect:
  outcome: arrived
  collisions: 0
  joint_limit_violations: 0
