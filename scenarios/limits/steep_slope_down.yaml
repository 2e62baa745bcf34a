description: 20° down, with both transitions
tags: [limits, slope]
world:
  segments:
    - {kind: flat, length: 0.9}
    - {kind: slope, length: 1.3, angle_deg: -20}
    - {kind: flat, length: 0.4}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  tracking_rmse_deg: {max: 0.3}
  max_landing_gap_m: {max: 0.01}
  crutch_lift_mean: {max: 0.12}
