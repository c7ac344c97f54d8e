complete -c needful -n __fish_use_subcommand -f
complete -c needful -n __fish_use_subcommand -l help -d 'Show the commands and settings'
complete -c needful -n __fish_use_subcommand -l version -d 'Show the version'
# @RULES@
