description: An obstacle, stairs up and down, and a slope
tags: [demo]
world:
  segments:
    - {kind: flat, length: 1.9}
    - {kind: stairs, steps: 3, rise: 0.15, tread: 0.32}
    - {kind: flat, length: 0.7}
    - {kind: stairs, steps: 3, rise: -0.15, tread: 0.32}
    - {kind: flat, length: 0.7}
    - {kind: slope, length: 1.3, angle_deg: 8}
    - {kind: flat, length: 0.3}
  obstacles:
    - {kind: box, x: 0.85, y: 0, length: 0.15, width: 0.4, height: 0.08}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  tracking_rmse_deg: {max: 0.3}
  max_landing_gap_m: {max: 0.01}
  crutch_lift_mean: {max: 0.12}
