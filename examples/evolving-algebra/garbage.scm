;; Discards the locations that no term can read any more.
;;
;; A term gets an element only by reading it from the state. So an element is live if a live
;; location holds it, and a location is live if all the elements among its arguments are. Locations
;; with no element among their arguments are the roots.

(include "algebra.scm")

;; Whether `live` has all the elements in a value or a location.
(define (live? x live)
  (cond ((pair? x) (and (live? (car x) live) (live? (cdr x) live)))
        ((element? x) (and (member x live) #true))
        (else #true)))

(define (with-elements-of x live)
  (cond ((pair? x) (with-elements-of (car x) (with-elements-of (cdr x) live)))
        ((and (element? x) (not (member x live))) (cons x live))
        (else live)))

;; One pass over the state, newest location first, since new elements mostly point at older ones.
(define (marked state live)
  (if (pair? state)
      (let ((live (marked (cdr state) live)))
        (if (live? (caar state) live) (with-elements-of (cdar state) live) live))
      live))

;; Whether the live locations hold only live elements, so that marking has no more to do.
(define (closed? state live)
  (or (not (pair? state))
      (and (or (not (live? (caar state) live)) (live? (cdar state) live))
           (closed? (cdr state) live))))

(define (swept state live)
  (cond ((not (pair? state)) '())
        ((live? (caar state) live) (cons (car state) (swept (cdr state) live)))
        (else (swept (cdr state) live))))

;; Each pass that is not the last deals with one more location, so the passes never run out.
;; Counting them is what shows `prove` that the loop ends.
(define (collect state)
  (let mark ((live '()) (passes (length state)))
    (cond ((closed? state live) (swept state live))
          ((<= passes 0) state)
          (else (mark (marked state live) (- passes 1))))))
