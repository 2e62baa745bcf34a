description: A tenth of every frame is missing
tags: [fault]
world:
  segments:
    - {kind: flat, length: 1.9}
    - {kind: stairs, steps: 1, rise: 0.13, tread: 1.0}
    - {kind: stairs, steps: 1, rise: -0.13, tread: 0.5}
  obstacles:
    - {kind: box, x: 0.9, y: 0, length: 0.15, width: 0.4, height: 0.05}
faults: {depth_dropout: 0.1}
expect:
  outcome: arrived
  collisions: 0
  joint_limit_violations: 0
