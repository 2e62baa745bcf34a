description: Weak arms let the trunk sway in a long step over a box
tags: [regression]
conditions: lab
seed: 6
crutches: {strength: 0.4}
gait: {speed: 0.35}
world:
  segments:
    - {kind: flat, length: 1.2}
  obstacles:
    - {kind: box, x: 0.8, y: 0, length: 0.18, width: 0.9, height: 0.14}
expect: {outcome: [arrived, refused]}
