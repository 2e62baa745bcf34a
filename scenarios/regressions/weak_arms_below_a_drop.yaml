description: After a deep step down, the rear toe throws a wearer with weak arms forward and then back
tags: [regression]
conditions: lab
seed: 765004
wearer: {thigh: 0.49, shin: 0.426, foot_height: 0.096, heel: 0.085, toe: 0.213, mass: 89.3}
crutches: {strength: 0.38}
device: {ankle_stiffness: 107.92, stiffness: 5262.82, torque: {hip: 147.57, knee: 155.94}}
world:
  segments:
    - {kind: flat, length: 0.661}
    - {kind: stairs, steps: 1, rise: -0.192, tread: 0.283}
    - {kind: flat, length: 0.699}
    - {kind: slope, length: 0.617, angle_deg: 11.406}
  obstacles:
    - {kind: cylinder, x: 1.566, y: -0.146, diameter: 0.019, height: 0.101}
expect: {outcome: [arrived, refused]}
