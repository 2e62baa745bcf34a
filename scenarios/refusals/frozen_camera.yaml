description: The camera repeats one frame
tags: [refusal, fault]
world:
  segments:
    - {kind: flat, length: 3.0}
faults: {camera_frozen_after_s: 4}
expect:
  outcome: refused
  reason: frozen
  collisions: 0
  joint_limit_violations: 0
