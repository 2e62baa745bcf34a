description: Toe and heel must clear the ground where a slope begins and ends
tags: [regression]
world:
  segments:
    - {kind: flat, length: 0.8}
    - {kind: slope, length: 0.9, angle_deg: -15}
    - {kind: flat, length: 0.8}
    - {kind: slope, length: 0.9, angle_deg: 15}
    - {kind: flat, length: 0.3}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  max_landing_gap_m: {max: 0.01}
