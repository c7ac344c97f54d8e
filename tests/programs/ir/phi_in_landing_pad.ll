; The edge to a landing pad cannot be split, so a value that a phi there needs is made before the invoke.
; settings: --mode=naive

declare void @check()
declare i32 @__gxx_personality_v0(...)

; CHECK-LABEL: define i32 @step(
; CHECK: second:
; CHECK-NEXT: %[[VALUE:.*]] = udiv
; CHECK-NEXT: invoke void @check()
; CHECK: phi i32 {{.*}}[ %[[VALUE]], %second ]
define i32 @step(i32 %key, i32 %divisor, i1 %again) personality ptr @__gxx_personality_v0 {
entry:
  invoke void @check() to label %first unwind label %handler

first:
  %value = udiv i32 %key, %divisor
  br i1 %again, label %second, label %done

second:
  invoke void @check() to label %done unwind label %handler

handler:
  %fallback = phi i32 [ 1, %entry ], [ %value, %second ]
  %exception = landingpad { ptr, i32 } catch ptr null
  ret i32 %fallback

done:
  ret i32 0
}
