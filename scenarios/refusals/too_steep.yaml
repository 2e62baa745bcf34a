description: 35° either way
tags: [refusal]
world:
  segments:
    - {kind: flat, length: 1.3}
    - {kind: slope, length: 1.5, angle_deg: 35}
grid:
  world.segments.1.angle_deg: [35, -35]
expect:
  outcome: refused
  reason: slope
  collisions: 0
  joint_limit_violations: 0
