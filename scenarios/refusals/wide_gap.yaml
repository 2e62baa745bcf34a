description: A gap of 70 cm
tags: [refusal]
world:
  segments:
    - {kind: flat, length: 1.3}
    - {kind: gap, length: 0.7}
    - {kind: flat, length: 0.5}
expect:
  outcome: refused
  reason: gap
  collisions: 0
  joint_limit_violations: 0
