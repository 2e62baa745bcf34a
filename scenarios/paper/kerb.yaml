description: Device trial, a 13 cm kerb up and down
tags: [paper, stairs]
world:
  segments:
    - {kind: flat, length: 0.9}
    - {kind: stairs, steps: 1, rise: 0.13, tread: 1.0}
    - {kind: stairs, steps: 1, rise: -0.13, tread: 0.6}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  tracking_rmse_deg: {max: 0.3}
  max_landing_gap_m: {max: 0.01}
  crutch_lift_mean: {max: 0.12}
