description: Weak arms cannot hold every step up
tags: [regression]
conditions: lab
seed: 4
crutches: {strength: 0.45}
world:
  segments:
    - {kind: flat, length: 0.9}
    - {kind: stairs, steps: 3, rise: 0.175, tread: 0.29}
expect: {outcome: [arrived, refused]}
