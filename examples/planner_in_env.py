"""Let a planner act in an environment, and add up the reward term by term."""

from collections import Counter

import gymnasium

import exosim

env = gymnasium.make("exosim/Footstep-v0", family="obstacles", difficulty=0.5)
env.reset(seed=1)
agent, terms, outcome = exosim.PlannerAgent(env, "lckmp"), Counter[str](), ""
while not outcome:
    action = agent.act()
    if isinstance(action, exosim.Refusal):
        outcome = f"refused: {action.reason}"
    else:
        info = env.step(action)[4]
        terms.update(info["reward_terms"])
        outcome = info["outcome"]
env.close()
print(outcome, {name: round(value, 2) for name, value in terms.items()})
