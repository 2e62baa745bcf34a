description: Device trial, a box 16 × 16 × 5 cm
tags: [paper, obstacle]
world:
  segments:
    - {kind: flat, length: 1.8}
  obstacles:
    - {kind: box, x: 1.0, y: -0.12, length: 0.16, width: 0.16, height: 0.05}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  tracking_rmse_deg: {max: 0.3}
  max_landing_gap_m: {max: 0.01}
  crutch_lift_mean: {max: 0.12}
