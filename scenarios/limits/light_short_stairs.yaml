description: 1.55 m and 50 kg on the highest risers for that leg, up and down
tags: [limits, stairs]
world:
  segments:
    - {kind: flat, length: 0.9}
    - {kind: stairs, steps: 2, rise: 0.173, tread: 0.28}
    - {kind: flat, length: 0.7}
    - {kind: stairs, steps: 2, rise: -0.173, tread: 0.28}
    - {kind: flat, length: 0.2}
wearer: {thigh: 0.398, shin: 0.346, foot_height: 0.078, heel: 0.069, toe: 0.173, mass: 50}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  tracking_rmse_deg: {max: 0.3}
  max_landing_gap_m: {max: 0.01}
  crutch_lift_mean: {max: 0.12}
