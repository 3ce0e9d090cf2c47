# A Ray cluster on your own machines. examples/cluster/aws.yaml is the cloud form; docs/clusters.md is the guide.
# From the project's folder: run `make wheel`, fill in the addresses and the user, then `ray up cluster.yaml`.
# Ray's launcher ends every Ray process on these machines, so they must be yours alone.
cluster_name: manyfront
auth_mode: token

provider:
  type: local
  head_ip: 192.0.2.10
  worker_ips: [192.0.2.11, 192.0.2.12]

auth:
  ssh_user: researcher
  ssh_private_key: ~/.ssh/manyfront   # `ray up` copies it to the head, so make one for this cluster alone

min_workers: 2
max_workers: 2
upscaling_speed: 1.0
idle_timeout_minutes: 5

file_mounts:
  ~/manyfront-dist: ./dist
cluster_synced_files: []
file_mounts_sync_continuously: false

initialization_commands: []
# Every node needs the same Python 3.11. All else comes from dist/, at pinned versions.
setup_commands:
  - python3.11 -m venv ~/manyfront-env
  - ~/manyfront-env/bin/pip install -c ~/manyfront-dist/constraints.txt "$(ls -t ~/manyfront-dist/*.whl | head -1)[cluster]"
  - ~/manyfront-env/bin/pip install --force-reinstall --no-deps "$(ls -t ~/manyfront-dist/*.whl | head -1)"
  - grep -q manyfront-env ~/.bashrc || echo 'export PATH="$HOME/manyfront-env/bin:$PATH"' >> ~/.bashrc
head_setup_commands: []
worker_setup_commands: []

head_start_ray_commands:
  - ~/manyfront-env/bin/ray stop
  # `ray up` turns on Ray's second autoscaler, which starts no worker on machines of one's own.
  - >-
    ulimit -n 65536; RAY_enable_autoscaler_v2=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9
    ~/manyfront-env/bin/ray start --head --port=6379 --dashboard-host=127.0.0.1
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ~/manyfront-env/bin/ray stop
  - ulimit -n 65536; ~/manyfront-env/bin/ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
