name: notebook
algorithms: [Mine]
problems:
- name: plain
  lower: [0, 0]
  upper: 1
  objectives: 2
- name: pump
  variables:
    bore: [0.1, 0.5]
    stages:
      integer: [2, 9]
  objectives: {cost: min, head: max}
  constraints:
    noise: {at_most: 80}
  keep_evaluations: true
- Beam
- name: model.py:evaluate
  lower: [0, 0]
  upper: 1
  objectives: 2
population: 6
evaluations: 18
indicators: [igd]
