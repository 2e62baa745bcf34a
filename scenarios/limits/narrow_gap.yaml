description: A gap that can be stepped across
tags: [limits, gap]
world:
  segments:
    - {kind: flat, length: 1.0}
    - {kind: gap, length: 0.15}
    - {kind: flat, length: 0.6}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  tracking_rmse_deg: {max: 0.3}
  max_landing_gap_m: {max: 0.01}
  crutch_lift_mean: {max: 0.12}
