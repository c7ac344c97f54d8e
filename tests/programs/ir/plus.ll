; Mycroft's `plus` reads y only at the bottom of its recursion, yet it cannot finish without it.
; `plus_or_zero` differs by one way out that does not read y, and by a division that keeps its call from being a
; tail call.
; settings: --mode=naive

define dso_local i32 @work(i32 %a) noinline memory(none) nounwind willreturn {
  %square = mul i32 %a, %a
  ret i32 %square
}

define dso_local i32 @plus(i32 %x, i32 %y) {
  %done = icmp eq i32 %x, 0
  br i1 %done, label %base, label %step
base:
  ret i32 %y
step:
  %less = sub i32 %x, 1
  %rest = call i32 @plus(i32 %less, i32 %y)
  %sum = add i32 %rest, 1
  ret i32 %sum
}

define dso_local i32 @plus_or_zero(i32 %x, i32 %y) {
  switch i32 %x, label %step [ i32 0, label %base
                               i32 9, label %zero ]
base:
  ret i32 %y
zero:
  ret i32 0
step:
  %less = sub i32 %x, 1
  %rest = call i32 @plus_or_zero(i32 %less, i32 %y)
  %sum = udiv i32 %rest, %x
  ret i32 %sum
}

; CHECK-LABEL: define i32 @strict(
; CHECK-NEXT:    %y = call i32 @work(i32 %a)
; CHECK-NEXT:    call i32 @plus(i32 %x, i32 %y)
define i32 @strict(i32 %x, i32 %a) {
  %y = call i32 @work(i32 %a)
  %sum = call i32 @plus(i32 %x, i32 %y)
  ret i32 %sum
}

; CHECK-LABEL: define i32 @lazy(
; CHECK-NOT:     @work
; CHECK:         call i32 @plus_or_zero.lazy(i32 %x, i32 %a)
define i32 @lazy(i32 %x, i32 %a) norecurse {
  %y = call i32 @work(i32 %a)
  %sum = call i32 @plus_or_zero(i32 %x, i32 %y)
  ret i32 %sum
}

; CHECK-LABEL: define internal i32 @plus_or_zero.lazy(
; CHECK-DAG:     call i32 @work(
; CHECK-DAG:     call i32 @plus_or_zero.lazy(
