# Written by `make stages` from params.yaml and the notebooks' imports. Edit those.
stages:
  feature-analysis-dsads:
    wdir: ..
    cmd: env PATH="$PATH:.venv/bin" har run feature-analysis -p dataset dsads --params params.yaml -o reports/feature-analysis/dsads --html build/html/feature-analysis-dsads.html
    deps:
    - notebooks/feature-analysis.ipynb
    - har/datasets/registry/dsads.sha256
    - har/datasets/__init__.py
    - har/datasets/compact.py
    - har/datasets/dsads.py
    - har/datasets/entries.py
    - har/datasets/registry/dsads.toml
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
    - feature-analysis.dsads
    outs:
    - reports/feature-analysis/dsads:
        cache: false
        persist: true
    - build/html/feature-analysis-dsads.html:
        cache: false
  front-page:
    wdir: ..
    cmd: env PATH="$PATH:.venv/bin" har report front reports/feature-analysis/hapt reports/feature-analysis/dsads
    deps:
    - reports/feature-analysis/hapt/findings.json
    - reports/feature-analysis/dsads/findings.json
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
    - reports/README.md:
        cache: false
        persist: true
    - reports/ledger.csv:
        cache: false
        persist: true
    - reports/claims.csv:
        cache: false
        persist: true
    - reports/scores.csv:
        cache: false
        persist: true
    - reports/overview.png:
        cache: false
        persist: true
metrics:
- ../reports/feature-analysis/dsads/metrics.json
