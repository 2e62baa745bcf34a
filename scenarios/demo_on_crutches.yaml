description: An obstacle, a ramp and a flight with a handrail, on two real crutches, with a lab's imperfections
tags: [demo]
conditions: lab
crutches: {model: planted}
camera: {pitch_deg: 45}
gait: {speed: 0.3}
world:
  segments:
    - {kind: flat, length: 3.0}
    - {kind: slope, length: 1.0, angle_deg: -5}
    - {kind: flat, length: 1.2}
    - {kind: stairs, steps: 3, rise: 0.12, tread: 0.32, rail: right}
    - {kind: flat, length: 0.5}
  obstacles:
    - {kind: box, x: 2.0, y: 0, length: 0.08, width: 0.4, height: 0.05}
expect:
  outcome: arrived
  collisions: 0
  joint_limit_violations: 0
  foot_load_peak: {max: 1.6}
  left_arm_mean: {max: 0.2}
  right_arm_mean: {max: 0.2}
