description: A light wearer cannot bend a stiff ankle far, and rolls on to the toe sooner
tags: [regression]
conditions: lab
seed: 5
wearer: {height: 1.53, mass: 46}
device: {ankle_stiffness: 320, ankle_damping: 0.6}
gait: {speed: 0.55}
world:
  segments:
    - {kind: flat, length: 1.4}
expect: {outcome: arrived}
