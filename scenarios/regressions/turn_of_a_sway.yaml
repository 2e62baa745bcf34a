description: A stiff ankle leaves a wearer with weak arms still for a moment, before they would fall backwards
tags: [regression]
conditions: lab
seed: 765102
wearer: {thigh: 0.454, shin: 0.395, foot_height: 0.089, heel: 0.079, toe: 0.198, mass: 82.4}
crutches: {strength: 0.39}
device: {ankle_stiffness: 246.72, stiffness: 4628.03, torque: {hip: 101.2, knee: 135.87}}
world:
  segments:
    - {kind: flat, length: 0.924}
    - {kind: gap, length: 0.067}
    - {kind: flat, length: 0.554}
    - {kind: stairs, steps: 2, rise: -0.161, tread: 0.367, nosing: 0.015}
  obstacles:
    - {kind: box, x: 0.882, length: 0.01, width: 1.01, height: 0.063}
expect: {outcome: [arrived, refused]}
