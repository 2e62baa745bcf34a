description: The trailing toe must clear a box that the camera no longer sees
tags: [regression]
world:
  segments:
    - {kind: flat, length: 1.7}
  obstacles:
    - {kind: box, x: 0.9, y: 0, length: 0.17, width: 0.7, height: 0.13}
wearer: {thigh: 0.411, shin: 0.358, foot_height: 0.08, heel: 0.072, toe: 0.179, mass: 70}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  max_landing_gap_m: {max: 0.01}
