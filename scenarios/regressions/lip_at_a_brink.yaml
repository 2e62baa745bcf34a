description: A thin board stands below a step down, and only its top shows over the edge
tags: [regression]
seed: 792000000194
world:
  segments:
    - {kind: flat, length: 1.361}
    - {kind: stairs, steps: 1, rise: -0.051, tread: 0.381, nosing: 0.011}
  obstacles:
    - {kind: box, x: 1.37, height: 0.066, length: 0.011, width: 0.798}
expect: {outcome: [arrived, refused]}
