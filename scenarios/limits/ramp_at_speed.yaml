description: Up a ramp and over its crest without a pause
tags: [limits, slope, speed]
conditions: lab
gait: {speed: 0.35}
world:
  segments:
    - {kind: flat, length: 1.5}
    - {kind: slope, length: 2.0, angle_deg: 6}
    - {kind: flat, length: 1.5}
expect:
  outcome: arrived
  collisions: 0
  scuffs: 0
  joint_limit_violations: 0
  speed_m_s: {min: 0.28}
  crutch_force_mean: {max: 0.14}
