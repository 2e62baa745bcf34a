description: An obstacle, a flight with a handrail and a ramp, on real crutches, with a lab's imperfections
tags: [demo]
conditions: lab
crutches: {model: planted}
camera: {pitch_deg: 45}
gait: {speed: 0.3}
world:
  segments:
    - {kind: flat, length: 3.0}
    - {kind: stairs, steps: 3, rise: 0.15, tread: 0.32, rail: right}
    - {kind: flat, length: 1.0}
    - {kind: slope, length: 0.8, angle_deg: -5}
    - {kind: flat, length: 0.3}
  obstacles:
    - {kind: box, x: 1.5, y: 0, length: 0.1, width: 0.4, height: 0.08}
expect:
  outcome: arrived
  collisions: 0
  joint_limit_violations: 0
  foot_load_peak: {max: 1.6}
