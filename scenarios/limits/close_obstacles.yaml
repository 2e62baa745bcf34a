description: Three obstacles 0.6 m apart
tags: [limits, obstacle]
world:
  segments:
    - {kind: flat, length: 3.0}
  obstacles:
    - {kind: box, x: 0.9, y: 0, length: 0.1, width: 0.6, height: 0.1}
    - {kind: cylinder, x: 1.6, y: -0.12, diameter: 0.12, height: 0.18}
    - {kind: box, x: 2.32, y: 0.12, length: 0.03, width: 0.1, height: 0.03}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  tracking_rmse_deg: {max: 0.3}
  max_landing_gap_m: {max: 0.01}
  crutch_lift_mean: {max: 0.12}
