description: The camera goes blank in mid-walk
tags: [refusal, fault]
world:
  segments:
    - {kind: flat, length: 3.0}
faults: {camera_blank_after_s: 4}
expect:
  outcome: refused
  reason: no depth
  collisions: 0
  joint_limit_violations: 0
