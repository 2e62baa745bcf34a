description: A light wearer slews round on a slope down, and was thrown back as a foot landed
seed: 8000047
conditions: lab
world:
  segments:
  - {kind: flat, length: 1.006}
  - {kind: slope, length: 2.104, angle_deg: -5.639}
  - {kind: flat, length: 1.168}
  - {kind: flat, length: 1.144}
  - {kind: flat, length: 1.206}
  - {kind: stairs, steps: 4, rise: 0.112, tread: 0.293, rail: right}
  - {kind: flat, length: 0.5}
  obstacles:
  - {x: 4.278, y: 0.146, height: 0.092, kind: box, length: 0.047, width: 0.161}
  - {x: 5.33, y: -0.146, height: 0.222, kind: box, length: 0.092, width: 0.113}
wearer: {thigh: 0.445, shin: 0.387, foot_height: 0.087, heel: 0.077, toe: 0.194, mass: 51.5}
gait: {speed: 0.3}
crutches: {model: planted}
camera: {pitch_deg: 45}
time_limit_s: 45
expect: {outcome: [arrived, refused, timeout], distance_m: {min: 1.0}}
