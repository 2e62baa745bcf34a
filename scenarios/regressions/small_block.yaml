description: The smallest block that is to be found is as low as the noise
tags: [regression]
conditions: lab
seed: 56
world:
  segments:
    - {kind: flat, length: 1.2}
  obstacles:
    - {kind: box, x: 1.064, y: -0.123, length: 0.03, width: 0.03, height: 0.02}
expect:
  outcome: arrived
  collisions: 0
  joint_limit_violations: 0
