description: A drop of 35 cm
tags: [refusal]
world:
  segments:
    - {kind: flat, length: 1.3}
    - {kind: stairs, steps: 1, rise: -0.35, tread: 1.0}
expect:
  outcome: refused
  reason: drop
  collisions: 0
  joint_limit_violations: 0
