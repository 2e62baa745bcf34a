description: The highest riser on the shortest tread, down
tags: [limits, stairs]
world:
  segments:
    - {kind: flat, length: 0.9}
    - {kind: stairs, steps: 3, rise: -0.2, tread: 0.28}
    - {kind: flat, length: 0.2}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  tracking_rmse_deg: {max: 0.3}
  max_landing_gap_m: {max: 0.01}
  crutch_lift_mean: {max: 0.12}
