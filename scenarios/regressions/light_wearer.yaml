description: Motors and crutches must not chatter on a light body
tags: [regression]
world:
  segments:
    - {kind: flat, length: 1.2}
wearer: {thigh: 0.398, shin: 0.346, foot_height: 0.078, heel: 0.069, toe: 0.173, mass: 50}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  max_landing_gap_m: {max: 0.01}
  tracking_rmse_deg: {max: 0.5}
