#compdef needful
local context state state_descr line
local -A opt_args
local -a choices
local -a settings=(
    # @SETTINGS@
)
local -a commands=(
    # @COMMANDS@
)

_arguments $settings '(- *)--help[Show the commands and settings]' '(- *)--version[Show the version]' \
    '1: :->command' '*:: :->arguments' && return
case $state in
command) _describe command commands ;;
arguments)
    case $words[1] in
    # @WORDS@
    esac
    compadd -a choices || _files
    ;;
esac
