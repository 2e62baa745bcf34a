description: A box stands just before a step up, and is as high as it
tags: [regression]
seed: 792000000137
world:
  segments:
    - {kind: flat, length: 0.909}
    - {kind: stairs, steps: 1, rise: 0.114, tread: 0.283}
    - {kind: flat, length: 0.545}
  obstacles:
    - {kind: box, x: 0.837, height: 0.119, length: 0.047, width: 0.834}
expect: {outcome: [arrived, refused]}
