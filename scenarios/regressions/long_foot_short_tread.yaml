description: The ankle must come down ahead of the edge, or the foot tips
tags: [regression]
world:
  segments:
    - {kind: flat, length: 0.9}
    - {kind: stairs, steps: 3, rise: 0.186, tread: 0.293}
    - {kind: flat, length: 0.3}
wearer: {thigh: 0.481, shin: 0.418, foot_height: 0.094, heel: 0.084, toe: 0.209, mass: 89}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  max_landing_gap_m: {max: 0.01}
