; Mycroft's f1 and f2 are each strict in x alone. But f1 needs one of y and z, so g1 needs y, and g2 does not.
; This f2 reads x on its second path: with y there, it would be strict in y.
; settings: --mode=naive

declare i32 @work(i32) memory(none) nounwind willreturn

define dso_local i32 @f1(i32 %x, i32 %y, i32 %z) {
  %is_zero = icmp eq i32 %x, 0
  %result = select i1 %is_zero, i32 %y, i32 %z
  ret i32 %result
}

define dso_local i32 @f2(i32 %x, i32 %y, i32 %z) {
  %is_zero = icmp eq i32 %x, 0
  %next = add i32 %x, 1
  %result = select i1 %is_zero, i32 %y, i32 %next
  ret i32 %result
}

define dso_local i32 @g1(i32 %x, i32 %y) {
  %result = call i32 @f1(i32 %x, i32 %y, i32 %y)
  ret i32 %result
}

define dso_local i32 @g2(i32 %x, i32 %y) {
  %result = call i32 @f2(i32 %x, i32 %y, i32 %y)
  ret i32 %result
}

; CHECK-LABEL: define i32 @calls_g1(
; CHECK-NEXT:    %y = call i32 @work(i32 %a)
; CHECK-NEXT:    call i32 @g1(i32 %x, i32 %y)
define i32 @calls_g1(i32 %x, i32 %a) {
  %y = call i32 @work(i32 %a)
  %result = call i32 @g1(i32 %x, i32 %y)
  ret i32 %result
}

; CHECK-LABEL: define i32 @calls_g2(
; CHECK-NOT:     @work
; CHECK:         icmp eq i32 {{.*}}, 0
; CHECK-NEXT:    br i1
; CHECK:         call i32 @work(i32 %a)
; CHECK:         call i32 @g2(
define i32 @calls_g2(i32 %x, i32 %a) {
  %y = call i32 @work(i32 %a)
  %result = call i32 @g2(i32 %x, i32 %y)
  ret i32 %result
}
