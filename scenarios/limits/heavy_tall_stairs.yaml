description: 1.95 m and 100 kg on 20 cm risers, up and down
tags: [limits, stairs]
world:
  segments:
    - {kind: flat, length: 0.9}
    - {kind: stairs, steps: 2, rise: 0.2, tread: 0.28}
    - {kind: flat, length: 0.7}
    - {kind: stairs, steps: 2, rise: -0.2, tread: 0.28}
    - {kind: flat, length: 0.2}
wearer: {thigh: 0.501, shin: 0.436, foot_height: 0.098, heel: 0.087, toe: 0.218, mass: 100}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  tracking_rmse_deg: {max: 0.7}
  max_landing_gap_m: {max: 0.01}
  crutch_lift_mean: {max: 0.12}
