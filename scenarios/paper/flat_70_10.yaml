description: Device trial on level ground, stride 70 cm, step height 10 cm
tags: [paper, flat]
world:
  segments:
    - {kind: flat, length: 1.5}
gait: {stride: 0.7, step_height: 0.1}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  tracking_rmse_deg: {max: 0.3}
  max_landing_gap_m: {max: 0.01}
  crutch_lift_mean: {max: 0.12}
