description: Noise on the far treads must not be taken for obstacles
tags: [regression]
world:
  segments:
    - {kind: flat, length: 1.0}
    - {kind: stairs, steps: 5, rise: -0.18, tread: 0.33}
    - {kind: flat, length: 0.2}
wearer: {thigh: 0.496, shin: 0.431, foot_height: 0.097, heel: 0.086, toe: 0.216, mass: 60}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  max_landing_gap_m: {max: 0.01}
