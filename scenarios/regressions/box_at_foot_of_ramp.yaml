description: A low box at the foot of a ramp down is no higher than the ramp before it
tags: [regression]
conditions: lab
seed: 38
world:
  segments:
    - {kind: flat, length: 0.887}
    - {kind: slope, length: 0.942, angle_deg: -15.6}
    - {kind: flat, length: 0.3}
  obstacles:
    - {kind: box, x: 1.694, y: 0, length: 0.084, width: 0.918, height: 0.059}
expect:
  outcome: arrived
  collisions: 0
  joint_limit_violations: 0
