description: A foot that bridges a crest peels about a point off its plane
tags: [regression]
world:
  segments:
    - {kind: flat, length: 0.8}
    - {kind: slope, length: 1.0, angle_deg: 7}
    - {kind: flat, length: 0.7}
wearer: {thigh: 0.442, shin: 0.384, foot_height: 0.086, heel: 0.077, toe: 0.192, mass: 62}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  max_landing_gap_m: {max: 0.01}
