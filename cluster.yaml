# A Ray cluster on machines that you can reach by SSH. They need Python 3.11 or later (one version on all), venv and
# rsync, and must reach each other. They need no shared file system: each gets a copy of this checkout.
#
# Fill in the values in capitals. Then, from the root of the checkout:
#
#   pip install '.[cluster]'
#   ray up cluster.yaml
#   ray exec cluster.yaml 'cd ~/blindleaf && blindleaf run examples/h_t_h.qasm --address auto'
#   ray down cluster.yaml

cluster_name: blindleaf

# The launcher copies your ~/.ray/auth_token to every machine, and creates it first if need be. Whoever has the token
# can run code there, and Ray sends it unencrypted: keep to a network that you trust.
auth_mode: token

provider:
  type: local
  head_ip: HEAD_ADDRESS
  worker_ips: [FIRST_WORKER_ADDRESS, SECOND_WORKER_ADDRESS]

auth:
  ssh_user: USER_NAME
  ssh_private_key: PATH_TO_SSH_KEY # it is copied to the head, which sets up the workers

file_mounts:
  ~/blindleaf: .

rsync_exclude: ["**/.git", "**/.venv", "**/__pycache__"]
rsync_filter: [.gitignore]

# The launcher reads ~/.bashrc before each command, so the last step serves `ray exec` and `ray attach`.
setup_commands:
  - test -x ~/.blindleaf/bin/pip || python3 -m venv ~/.blindleaf
  - cd ~/blindleaf && ~/.blindleaf/bin/pip install --quiet '.[cluster]'
  - >-
    grep -qsF '.blindleaf/bin' ~/.bashrc ||
    printf '\n%s\n' 'export PATH="$HOME/.blindleaf/bin:$PATH" RAY_AUTH_MODE=token' >> ~/.bashrc

head_start_ray_commands:
  - ~/.blindleaf/bin/ray stop
  - >-
    ~/.blindleaf/bin/ray start --head --port=6379
    --autoscaling-config=~/ray_bootstrap_config.yaml --include-dashboard=false --disable-usage-stats

worker_start_ray_commands:
  - ~/.blindleaf/bin/ray stop
  - ~/.blindleaf/bin/ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
