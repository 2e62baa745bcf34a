description: From afar, the top of a wide box looks like a tread
tags: [regression]
world:
  segments:
    - {kind: flat, length: 2.6}
  obstacles:
    - {kind: box, x: 1.85, y: 0, length: 0.19, width: 1.0, height: 0.1}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  max_landing_gap_m: {max: 0.01}
