description: A soft ankle with a short range leaves the weight on the rear toe, which then shoots forward
tags: [regression]
seed: 2
wearer: {height: 1.52, mass: 48}
device: {ankle_stiffness: 18, ankle_range_deg: 19}
gait: {speed: 0.55}
world:
  segments:
    - {kind: flat, length: 0.6}
    - {kind: stairs, steps: 1, rise: -0.15, tread: 0.9}
  obstacles:
    - {kind: box, x: 1.17, y: 0, length: 0.07, width: 0.9, height: 0.09}
expect: {outcome: [arrived, refused]}
