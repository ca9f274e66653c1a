# Each <study>.<dataset> section is one DVC stage; its keys override the notebook's parameters.
# After adding a section, run `make stages`.
seed: 0

feature-analysis:
  hapt:
    window_lengths_s: [0.25, 0.5, 1, 2, 4]
    hop_s: 0.25
    windows_per_cluster: 50
    n_folds: 5
  dsads:
    # The six that come closest to the thesis's activities, at the site closest to its sensor.
    classes: [walking, standing, running, jumping, basketball, sitting]
    position: torso
    window_lengths_s: [0.25, 0.5, 1, 2, 4]
    hop_s: 0.25
    windows_per_cluster: 50
    n_folds: 4
