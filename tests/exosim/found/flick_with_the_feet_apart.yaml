description: The support foot slips while it is unloaded, so the other toe wedges and flicks at a cylinder
seed: 8000076
conditions: lab
world:
  segments:
  - {kind: flat, length: 0.908}
  - {kind: flat, length: 0.197}
  - {kind: flat, length: 0.909}
  - {kind: stairs, steps: 3, rise: 0.074, tread: 0.291, rail: right}
  - {kind: flat, length: 1.154}
  - {kind: slope, length: 1.985, angle_deg: 7.264}
  - {kind: flat, length: 0.5}
  obstacles:
  - {x: 0.908, y: 0.14, height: 0.065, kind: cylinder, diameter: 0.197}
wearer: {thigh: 0.446, shin: 0.388, foot_height: 0.087, heel: 0.078, toe: 0.194, mass: 60.7}
gait: {speed: 0.3}
crutches: {model: planted}
camera: {pitch_deg: 45}
time_limit_s: 20
expect: {outcome: [arrived, refused, timeout], distance_m: {min: 1.0}}
