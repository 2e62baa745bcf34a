description: A toe that peels close to a low riser must not slide into it
tags: [regression]
world:
  segments:
    - {kind: flat, length: 0.85}
    - {kind: stairs, steps: 3, rise: 0.06, tread: 0.285}
    - {kind: flat, length: 0.3}
wearer: {thigh: 0.488, shin: 0.425, foot_height: 0.096, heel: 0.085, toe: 0.212, mass: 70}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  max_landing_gap_m: {max: 0.01}
