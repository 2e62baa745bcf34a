description: A trailing toe on its tip must not wedge and flick into the box
tags: [regression]
world:
  segments:
    - {kind: flat, length: 1.5}
  obstacles:
    - {kind: box, x: 0.75, y: 0, length: 0.129, width: 0.7, height: 0.047}
wearer: {thigh: 0.401, shin: 0.349, foot_height: 0.078, heel: 0.07, toe: 0.174, mass: 53}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  max_landing_gap_m: {max: 0.01}
