# shellcheck shell=bash
_needful() {
    local words word command='' offer=()
    # Not COMP_WORDS, which is split at each `=`. The dot keeps a last word that is empty.
    read -ra words <<<"${COMP_LINE:0:COMP_POINT}."
    local current=${words[-1]%.}
    for word in "${words[@]:1:${#words[@]}-2}"; do
        [[ $command || $word == -* ]] || command=$word
    done

    if [[ $command ]]; then
        case $command in
        # @WORDS@
        esac
    elif [[ $current == --*=* ]]; then
        case ${current%%=*} in
        # @VALUES@
        esac
        current=${current#*=}
    else
        offer=(-W '@FIRST@ --help --version')
    fi
    mapfile -t COMPREPLY < <(compgen "${offer[@]}" -- "$current")
    [[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace 2>/dev/null
    return 0
}
complete -o default -F _needful needful
