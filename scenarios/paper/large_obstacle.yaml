description: Device trial, a box 40 cm wide that both feet cross
tags: [paper, obstacle]
world:
  segments:
    - {kind: flat, length: 1.8}
  obstacles:
    - {kind: box, x: 1.0, y: 0, length: 0.15, width: 0.4, height: 0.05}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  tracking_rmse_deg: {max: 0.3}
  max_landing_gap_m: {max: 0.01}
  crutch_lift_mean: {max: 0.12}
