# Written by `make stages` from params.yaml and the notebooks' imports. Edit those.
stages:
  feature-analysis-hapt:
    cmd: env PATH="$PATH:.venv/bin" har run feature-analysis -p dataset hapt --params params.yaml -o reports/feature-analysis/hapt --html build/html/feature-analysis-hapt.html
    deps:
    - notebooks/feature-analysis.ipynb
    - data/hapt
    - har/datasets/__init__.py
    - har/datasets/compact.py
    - har/datasets/entries.py
    - har/datasets/hapt.py
    - har/datasets/pinned_pickle.py
    - har/datasets/registry/hapt.toml
    - har/datasets/store.py
    - har/discovery/clusters.py
    - har/errors.py
    - har/evaluation/intervals.py
    - har/evaluation/splits.py
    - har/evaluation/verdicts.py
    - har/events.py
    - har/experiments/__init__.py
    - har/experiments/setup.py
    - har/experiments/single_features.py
    - har/features/__init__.py
    - har/features/banks.py
    - har/features/block.py
    - har/features/engine.py
    - har/features/fourier.py
    - har/features/spectral.py
    - har/features/statistical.py
    - har/features/temporal.py
    - har/files.py
    - har/parallel.py
    - har/recording.py
    - har/report/__init__.py
    - har/report/figures/__init__.py
    - har/report/figures/single_features.py
    - har/report/findings.py
    - har/report/study.py
    - har/report/style.py
    - har/windows.py
    params:
    - seed
    - feature-analysis.hapt
    outs:
    - reports/feature-analysis/hapt:
        cache: false
        persist: true
    - build/html/feature-analysis-hapt.html:
        cache: false
  core-page:
    cmd: env PATH="$PATH:.venv/bin" har report core reports/feature-analysis/hapt
    deps:
    - reports/feature-analysis/hapt/findings.json
    - har/errors.py
    - har/evaluation/intervals.py
    - har/files.py
    - har/report/catalogue
    - har/report/findings.py
    - har/report/front_page.py
    - har/report/ledger.py
    - har/report/overview.py
    - har/report/style.py
    outs:
    - reports/core.md:
        cache: false
        persist: true
metrics:
- reports/feature-analysis/hapt/metrics.json
