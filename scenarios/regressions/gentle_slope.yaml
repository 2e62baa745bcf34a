description: A slope of 2° must not be taken for an error of gravity
tags: [regression]
world:
  segments:
    - {kind: flat, length: 0.8}
    - {kind: slope, length: 2.0, angle_deg: 2.2}
    - {kind: flat, length: 0.8}
    - {kind: stairs, steps: 1, rise: 0.12, tread: 0.6}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  max_landing_gap_m: {max: 0.01}
