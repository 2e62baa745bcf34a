description: A wall 45 cm high
tags: [refusal]
world:
  segments:
    - {kind: flat, length: 2.0}
  obstacles:
    - {kind: box, x: 1.3, y: 0, length: 0.1, width: 2.0, height: 0.45}
expect:
  outcome: refused
  reason: high
  collisions: 0
  joint_limit_violations: 0
