description: A light wearer with a stiff ankle climbs ordinary stairs
tags: [regression]
conditions: lab
seed: 3
wearer: {height: 1.53, mass: 46}
device: {ankle_stiffness: 230}
world:
  segments:
    - {kind: flat, length: 0.7}
    - {kind: stairs, steps: 3, rise: 0.14, tread: 0.31}
expect: {outcome: arrived}
