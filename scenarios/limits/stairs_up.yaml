description: Four 15 cm stairs up
tags: [stairs]
world:
  segments:
    - {kind: flat, length: 0.9}
    - {kind: stairs, steps: 4, rise: 0.15, tread: 0.32}
    - {kind: flat, length: 0.2}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  tracking_rmse_deg: {max: 0.3}
  max_landing_gap_m: {max: 0.01}
  crutch_lift_mean: {max: 0.12}
