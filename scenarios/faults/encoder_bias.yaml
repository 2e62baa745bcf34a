description: Encoders that read half a degree off
tags: [fault]
world:
  segments:
    - {kind: flat, length: 1.9}
    - {kind: stairs, steps: 1, rise: 0.13, tread: 1.0}
    - {kind: stairs, steps: 1, rise: -0.13, tread: 0.5}
  obstacles:
    - {kind: box, x: 0.9, y: 0, length: 0.15, width: 0.4, height: 0.05}
faults:
  encoder_bias_deg: {left_hip: 0.5, right_knee: 0.5, left_ankle: -0.5}
expect:
  outcome: arrived
  collisions: 0
  joint_limit_violations: 0
