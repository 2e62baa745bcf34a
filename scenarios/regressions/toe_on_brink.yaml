description: A toe on the very edge of a tread must not slip off it
tags: [regression]
world:
  segments:
    - {kind: flat, length: 0.9}
    - {kind: stairs, steps: 3, rise: -0.12, tread: 0.3}
    - {kind: flat, length: 0.3}
wearer: {thigh: 0.475, shin: 0.413, foot_height: 0.093, heel: 0.083, toe: 0.207, mass: 80}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  max_landing_gap_m: {max: 0.01}
