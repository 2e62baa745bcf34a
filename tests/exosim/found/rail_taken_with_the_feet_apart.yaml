description: One hand reaches for a rail, while the other's tip stands in line with both feet
seed: 741037
conditions: lab
world:
  segments:
  - {kind: flat, length: 1.0}
  - {kind: stairs, steps: 3, rise: -0.14, tread: 0.317, rail: right}
  - {kind: turn, angle_deg: 158.0, size: 1.35}
  - {kind: stairs, steps: 5, rise: -0.178, tread: 0.296, rail: right}
  - {kind: flat, length: 0.4}
wearer: {thigh: 0.406, shin: 0.353, foot_height: 0.079, heel: 0.071, toe: 0.177, mass: 59.0}
gait: {speed: 0.3}
crutches: {model: planted}
camera: {pitch_deg: 45}
time_limit_s: 8
expect: {outcome: [arrived, refused, timeout], distance_m: {min: 0.3}}
