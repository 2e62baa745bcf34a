description: A low, long box on a ramp up looks like a part of the ramp
tags: [regression]
conditions: lab
seed: 132
world:
  segments:
    - {kind: flat, length: 0.687}
    - {kind: slope, length: 0.832, angle_deg: 12}
    - {kind: flat, length: 0.3}
  obstacles:
    - {kind: box, x: 0.751, y: 0, length: 0.183, width: 0.921, height: 0.039}
expect:
  outcome: arrived
  collisions: 0
  joint_limit_violations: 0
