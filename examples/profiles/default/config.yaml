# A job that was killed is simply run again.
rerun-incomplete: true
# Jobs are short, and the default scheduler takes longer to choose among them than it saves.
scheduler: greedy
