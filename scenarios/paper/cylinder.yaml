description: Device trial, a cylinder 10 cm high and wide
tags: [paper, obstacle]
world:
  segments:
    - {kind: flat, length: 1.8}
  obstacles:
    - {kind: cylinder, x: 1.0, y: 0.12, diameter: 0.1, height: 0.1}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  tracking_rmse_deg: {max: 0.3}
  max_landing_gap_m: {max: 0.01}
  crutch_lift_mean: {max: 0.12}
